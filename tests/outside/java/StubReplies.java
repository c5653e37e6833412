import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.List;
import org.openapitools.api.InstitutionApi;
import org.openapitools.model.*;
import org.springframework.http.ResponseEntity;

/** Implements 지원-103 on the generated stub, and prints its reply about each CI in the arguments. */
public class StubReplies implements InstitutionApi {
    @Override
    public ResponseEntity<ConsentsReply> giveConsents(String tranId, ConsentsRequest request) {
        ConsentsReply reply = new ConsentsReply().rspCode("00000").rspMsg("OK");
        if (!request.getUserCi().equals("member")) {
            reply.isMember(ConsentsReply.IsMemberEnum.FALSE);
            return ResponseEntity.ok(reply);
        }
        MemberService service = new MemberService().clientId("moa").consentCnt("0").consentList(List.of());
        reply.isMember(ConsentsReply.IsMemberEnum.TRUE);
        reply.serviceCnt("1");
        reply.addServiceListItem(service);
        return ResponseEntity.ok(reply);
    }

    public static void main(String[] args) throws Exception {
        for (String ci : args) {
            ConsentsRequest request = new ConsentsRequest().userCi(ci);
            ConsentsReply reply = new StubReplies().giveConsents("unused", request).getBody();
            System.out.println(new ObjectMapper().writeValueAsString(reply));
        }
    }
}
